# Data is its encoding, and an encoding written by hand is data.
type Coin = (Heads side) | (Tails first second)

worth (Coin/Heads side) = side
worth (Coin/Tails first second) = (- first second)

main = [(Coin/Heads 9 λtag λside (+ tag side)), (worth λuse_it (use_it 1 8 3)), (worth λuse_it (use_it 0 2))]
