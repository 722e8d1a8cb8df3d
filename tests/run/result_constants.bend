# A constant shows as its value.
limit = 12
pair = (limit, "x")
main = ([limit], [pair])
