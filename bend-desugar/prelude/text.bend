# Text
