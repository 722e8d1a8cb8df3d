/* The interface between Bend and a dynamic library, for C99 and C++. There is nothing to link.
 *
 *     #include "bend.h"
 *
 *     BEND_FUNCTION(twice) {
 *       if (arg.kind != BEND_U24) return bend_error(call, "twice wants a u24");
 *       return bend_u24(arg.as.u24 * 2);
 *     }
 *
 * Build it with `cc -shared -fPIC -I include twice.c -o libtwice.so`, and call it with
 * `IO/DyLib/call(library, "twice", 21)`.
 *
 * Values are plain copies. The argument, and all that comes from `bend_alloc`, is freed after the call, once the
 * result has been copied. A run makes one call at a time. */

#ifndef BEND_H
#define BEND_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
  BEND_NONE = 0,   /* `*` */
  BEND_U24 = 1,    /* as.u24; a result keeps its low 24 bits */
  BEND_I24 = 2,    /* as.i24; a result keeps its low 24 bits */
  BEND_F24 = 3,    /* as.f24; a result is rounded to 16 significant bits */
  BEND_STRING = 4, /* as.text: `length` bytes of UTF-8, and then a zero */
  BEND_LIST = 5,   /* as.items: `length` values */
  BEND_PAIR = 6,   /* as.items: two values. The tuple (a, b, c) is (a, (b, c)) */
  BEND_BYTES = 7,  /* Results only. as.bytes: `length` bytes, which become a List(u24) */
  BEND_ERROR = 8,  /* Results only. As BEND_STRING; the call gives Result/Err of that text */
  BEND_U32 = 9,    /* as.u32 */
  BEND_I32 = 10,   /* as.i32 */
  BEND_F32 = 11,   /* as.f32 */
  BEND_U64 = 12,   /* as.u64 */
  BEND_I64 = 13,   /* as.i64 */
  BEND_F64 = 14,   /* as.f64 */
  BEND_ARRAY = 256 /* as.items: `length` values, which are not all numbers of one type */
};

/* The kind of an array of numbers, given that of one, or BEND_BYTES for u24s at one byte each. as.numbers: `length` of
 * them side by side, each of the C type that one has alone. An empty array may have the kind of any array. */
#define BEND_ARRAY_OF(kind) ((uint32_t)BEND_ARRAY + (kind))

typedef struct BendValue {
  uint32_t kind;
  size_t length;
  union {
    uint32_t u24;
    int32_t i24;
    float f24;
    uint32_t u32;
    int32_t i32;
    float f32;
    uint64_t u64;
    int64_t i64;
    double f64;
    const void *numbers;
    const char *text;
    const uint8_t *bytes;
    const struct BendValue *items;
  } as;
} BendValue;

/* The call in progress. */
typedef struct BendCall {
  void *(*alloc)(struct BendCall *call, size_t size);
} BendCall;

#ifdef __cplusplus
#define BEND_LINKAGE extern "C"
#else
#define BEND_LINKAGE
#endif

#ifdef _WIN32
#define BEND_EXPORT BEND_LINKAGE __declspec(dllexport)
#define BEND_UNUSED
#else
#define BEND_EXPORT BEND_LINKAGE __attribute__((visibility("default")))
#define BEND_UNUSED __attribute__((unused))
#endif

/* Starts a function that Bend can call by `name`. Its body sees `call` and `arg`, and returns a BendValue. The
 * symbol's prefix carries the version of this interface, so no function of another shape is ever called. */
#define BEND_FUNCTION(name) BEND_EXPORT BendValue bend1_##name(BEND_UNUSED BendCall *call, BEND_UNUSED BendValue arg)

/* Zeroed memory, aligned for any type, that lasts until the result has been copied. NULL if there is none. */
static inline void *bend_alloc(BendCall *call, size_t size) { return call->alloc(call, size); }

static inline BendValue bend_none(void) {
  BendValue value;
  memset(&value, 0, sizeof value);
  return value;
}

static inline BendValue bend_u24(uint32_t number) {
  BendValue value = bend_none();
  value.kind = BEND_U24;
  value.as.u24 = number;
  return value;
}

static inline BendValue bend_i24(int32_t number) {
  BendValue value = bend_none();
  value.kind = BEND_I24;
  value.as.i24 = number;
  return value;
}

static inline BendValue bend_f24(float number) {
  BendValue value = bend_none();
  value.kind = BEND_F24;
  value.as.f24 = number;
  return value;
}

static inline BendValue bend_u32(uint32_t number) {
  BendValue value = bend_none();
  value.kind = BEND_U32;
  value.as.u32 = number;
  return value;
}

static inline BendValue bend_i32(int32_t number) {
  BendValue value = bend_none();
  value.kind = BEND_I32;
  value.as.i32 = number;
  return value;
}

static inline BendValue bend_f32(float number) {
  BendValue value = bend_none();
  value.kind = BEND_F32;
  value.as.f32 = number;
  return value;
}

static inline BendValue bend_u64(uint64_t number) {
  BendValue value = bend_none();
  value.kind = BEND_U64;
  value.as.u64 = number;
  return value;
}

static inline BendValue bend_i64(int64_t number) {
  BendValue value = bend_none();
  value.kind = BEND_I64;
  value.as.i64 = number;
  return value;
}

static inline BendValue bend_f64(double number) {
  BendValue value = bend_none();
  value.kind = BEND_F64;
  value.as.f64 = number;
  return value;
}

/* A value that holds a copy of `length` things of `size` bytes each. The functions below are built on it. */
static inline BendValue bend_copy(BendCall *call, uint32_t kind, const void *things, size_t length, size_t size) {
  BendValue value = bend_none();
  void *copy = length < SIZE_MAX / size ? bend_alloc(call, length * size + 1) : NULL;
  if (copy && length) memcpy(copy, things, length * size);
  value.kind = kind;
  value.length = length;
  value.as.bytes = (const uint8_t *)copy;
  return value;
}

static inline BendValue bend_string(BendCall *call, const char *text) {
  return bend_copy(call, BEND_STRING, text, strlen(text), 1);
}

static inline BendValue bend_error(BendCall *call, const char *message) {
  return bend_copy(call, BEND_ERROR, message, strlen(message), 1);
}

static inline BendValue bend_bytes(BendCall *call, const void *bytes, size_t length) {
  return bend_copy(call, BEND_BYTES, bytes, length, 1);
}

static inline BendValue bend_list(BendCall *call, const BendValue *items, size_t length) {
  return bend_copy(call, BEND_LIST, items, length, sizeof(BendValue));
}

static inline BendValue bend_pair(BendCall *call, BendValue first, BendValue second) {
  BendValue items[2] = {first, second};
  return bend_copy(call, BEND_PAIR, items, 2, sizeof(BendValue));
}

/* The size of one item of an array of this kind. */
static inline size_t bend_item_size(uint32_t kind) {
  if (kind == BEND_ARRAY_OF(BEND_BYTES)) return 1;
  if (kind <= BEND_ARRAY) return sizeof(BendValue);
  return kind >= BEND_ARRAY_OF(BEND_U64) ? 8 : 4;
}

/* `kind` is BEND_ARRAY, or such as BEND_ARRAY_OF(BEND_F64). */
static inline BendValue bend_array(BendCall *call, uint32_t kind, const void *items, size_t length) {
  return bend_copy(call, kind, items, length, bend_item_size(kind));
}

/* An item of a list or of any array. `index` must be less than its length. */
static inline BendValue bend_item(BendValue whole, size_t index) {
  BendValue item = bend_none();
  size_t size = bend_item_size(whole.kind);
  if (whole.kind <= BEND_ARRAY) return whole.as.items[index];
  if (size == 1) return bend_u24(whole.as.bytes[index]);
  item.kind = whole.kind - BEND_ARRAY;
  memcpy(&item.as, whole.as.bytes + index * size, size);
  return item;
}

/* The `list.length` bytes of a List(u24). NULL if it is no list, or holds anything but a u24 under 256. */
static inline uint8_t *bend_to_bytes(BendCall *call, BendValue list) {
  uint8_t *bytes = list.kind == BEND_LIST ? (uint8_t *)bend_alloc(call, list.length + 1) : NULL;
  for (size_t i = 0; bytes && i < list.length; i++) {
    if (list.as.items[i].kind != BEND_U24 || list.as.items[i].as.u24 > 255) return NULL;
    bytes[i] = (uint8_t)list.as.items[i].as.u24;
  }
  return bytes;
}

#endif
