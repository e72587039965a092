//! The client against nodes that are honest, failing and lying.

mod delivery;
mod evidence;
mod forge;
mod http;
