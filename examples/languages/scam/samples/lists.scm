; Functions on vectors. `closures.scm` requires this module.

(define (fold f start items)
  (if items
      (fold f (f start (first items)) (rest items))
      start))

(define (count-down n) &private
  (if (> n 0) (cons n (count-down (- n 1)))))

(define (up-to n)
  (reverse (count-down n)))

(define (keep test items)
  (fold (lambda (kept item) (if (test item) (conj kept item) kept)) [] items))

(print "lists is loaded")
