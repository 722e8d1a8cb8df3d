# Dictionaries
