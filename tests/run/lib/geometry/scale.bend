from ./area import Figure

def times(a, b):
  return a * b

def double(figure):
  match figure:
    case Figure/Rect:
      return Figure/Rect(figure.w * 2, figure.h * 2)
    case Figure/Point:
      return figure
