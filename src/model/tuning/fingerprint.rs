//! Tells whether the walk-in rule is still the one that the fast search was written for.
//!
//! The search repeats the rule in another form. So any edit of the rule's code turns the search
//! off, and the edited rule decides. Trying both on some patients would miss an edit for rare cases.

/// That of the rule's code as it is now.
pub(crate) const OF_WALK_IN_RULE: u64 = fingerprint(include_bytes!("../process/walk_in_choice.rs"))
    ^ fingerprint(include_bytes!("../process/first_impression.rs"));

/// That of the code which the fast search repeats.
pub(crate) const OF_FAST_SEARCH: u64 = 0xc945_24c2_fc8f_0017;

/// The FNV-1a hash of some code, without its comments and white space.
const fn fingerprint(mut code: &[u8]) -> u64 {
    let (mut hash, mut is_comment) = (0xcbf2_9ce4_8422_2325_u64, false);
    while let [byte, rest @ ..] = code {
        is_comment = *byte != b'\n' && (is_comment || matches!(code, [b'/', b'/', ..]));
        if !is_comment && !byte.is_ascii_whitespace() {
            hash = (hash ^ *byte as u64).wrapping_mul(0x100_0000_01b3);
        }
        code = rest;
    }
    hash
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_counts_and_comments_and_line_ends_do_not() {
        let rule = fingerprint(b"a / 2\n+ b");
        assert_eq!(rule, fingerprint(b"// Why.\r\na/2 // Half.\r\n  + b"));
        assert_ne!(rule, fingerprint(b"a / 2\n- b"));
    }
}
