# Arrays
