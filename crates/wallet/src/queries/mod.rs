//! Private questions to the enclave, and the grants that allow them.
