//! Searching in strings.

exports! {
    /// The offset of the first `pattern` in the `count` bytes from `start`, or else `count`. The C
    /// library takes linear time, whatever the pattern.
    fn text_search(pattern: &[u8], text: &[u8], start: i64, count: i64) -> i64 {
        let text = &text[start as usize..][..count as usize];
        // SAFETY: the call reads within the two slices.
        let found = unsafe { libc::memmem(text.as_ptr().cast(), text.len(), pattern.as_ptr().cast(), pattern.len()) };
        if found.is_null() { count } else { (found.addr() - text.as_ptr().addr()) as i64 }
    }
}
