(require "lists")
(require "lists")

(define (wrapper open close)
  (lambda (text) (concat open text close)))

(define (twice f)
  (lambda (x) (f (f x))))

(print "25! = " (fold * 1 (up-to 25)))
(print (let ((limit 7)) (keep (lambda (n) (> n limit)) (up-to 10))))
(print ((twice (twice (wrapper "$(" ", )"))) "core"))

(define *indent* "")
(define `(nested body)
  (let-global ((*indent* (concat *indent* "  "))) body))
(define (say text) (print *indent* text))

(say "shopping")
(nested (for item ["green tea" "rice!"] (say item)))
(say "done")
