//! Opens, solves and proves the frozen epoch.
