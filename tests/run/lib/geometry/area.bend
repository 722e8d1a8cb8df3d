# This file and scale.bend import each other.
from ./scale import times

type Figure:
  Rect { w, h }
  Point

def area(figure):
  match figure:
    case Figure/Rect:
      return times(figure.w, figure.h)
    case Figure/Point:
      return 0
