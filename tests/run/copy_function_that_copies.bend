# skip classic: classic nets cannot copy a function that copies
twice f x = (f (f x))
cube n = (* n (* n n))
main = [(twice twice twice λn (+ n 1) 0), (twice cube 2)]
