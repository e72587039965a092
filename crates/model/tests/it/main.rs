//! The model's arithmetic and its rule of validity. The solver's tests cover whole settlements.

mod numbers;
mod validity;
