; Make's functions, from SCAM and as Make text.

(define sources "src/main.c src/util.c docs/notes.txt src/main.c")
(define c-files (sort (filter "%.c" sources)))

(foreach file c-files
  (print (patsubst "src/%.c" "out/%.o" file) ": " file))

(eval "objects = $(notdir $(c-files:.c=.o)) # expanded at each use")
(print ("link $(strip $(objects)) -o $1" "app"))
(set c-files "extra.c")
(print ("link $(strip $(objects)) -o $1" "app"))

(print (flavor "objects") " " (origin "objects") " " (suffix sources))
(print (subst "/" " " "src" "lib" (dir (word 2 sources))))
