//! A firm's keys, intents, notices and receipts.
