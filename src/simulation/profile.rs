//! Where one run spends its time and memory.
