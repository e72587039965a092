//! Credit lines on other chains.
