# Numbers
