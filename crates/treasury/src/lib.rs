//! A wallet joined to a firm's files and papers.
