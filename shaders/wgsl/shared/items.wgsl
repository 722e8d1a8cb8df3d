// The size of an array's items. It needs `ctor_of`.

// The words of an item in an array whose layout has this code. It is 0 for bytes.
fn item_words(its_layout: u32) -> u32 {
    var words = select(1u + u32(its_layout >= TYPE_U64), u32(its_layout == LAYOUT_VALUES), its_layout >= LAYOUT_BYTES);
    if is_ctor(its_layout) {
        words = ctor_of(its_layout).w;
    }
    return words;
}
