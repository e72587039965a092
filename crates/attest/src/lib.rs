//! Intel DCAP quotes: asking the kernel for one, and verifying one.
