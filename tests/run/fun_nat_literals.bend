#2 starts a comment here, and is a Nat after `=` or in brackets.
size Nat/Zero = 0
size (Nat/Succ n) = (+ (size n) 1)
four = #4
main = [(size four), (size #0), (size #17)]  #9 is a comment again
