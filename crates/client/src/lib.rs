//! Talks to a node, and checks what validators signed.
