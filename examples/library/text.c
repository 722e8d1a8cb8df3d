/* A dynamic library for Bend. From the repository's root:
 *
 *     cc -shared -fPIC -I include examples/library/text.c -o libtext.so
 *     bend run-cpu examples/library/main.bend */

#include <ctype.h>
#include <stdlib.h>

#include "bend.h"

/* String -> String */
BEND_FUNCTION(shout) {
  if (arg.kind != BEND_STRING) return bend_error(call, "shout wants a string");
  char *loud = bend_alloc(call, arg.length + 1);
  if (!loud) return bend_error(call, "out of memory");
  for (size_t i = 0; i < arg.length; i++) loud[i] = (char)toupper((unsigned char)arg.as.text[i]);
  return bend_string(call, loud);
}

/* (u24, List(u24)) -> List(u24): each byte, xor the key. */
BEND_FUNCTION(mask) {
  int has_key = arg.kind == BEND_PAIR && arg.as.items[0].kind == BEND_U24;
  uint8_t *bytes = has_key ? bend_to_bytes(call, arg.as.items[1]) : NULL;
  if (!bytes) return bend_error(call, "mask wants a key and a list of bytes");
  size_t length = arg.as.items[1].length;
  for (size_t i = 0; i < length; i++) bytes[i] ^= (uint8_t)arg.as.items[0].as.u24;
  return bend_bytes(call, bytes, length);
}

/* String -> (f24, String): the number that a text starts with, and the rest. */
BEND_FUNCTION(leading_number) {
  if (arg.kind != BEND_STRING) return bend_error(call, "leading_number wants a string");
  char *rest;
  float number = strtof(arg.as.text, &rest);
  if (rest == arg.as.text) return bend_error(call, "the text does not start with a number");
  return bend_pair(call, bend_f24(number), bend_string(call, rest));
}
