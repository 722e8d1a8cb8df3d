# fails: by zero
main = (List/map [+3, +0] λn (% -7 n))
