//! A firm's treasury pages, and the JSON API behind them.
