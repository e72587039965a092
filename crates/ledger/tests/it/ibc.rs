//! IBC: clients, connections, channels and the transfer of assets.
