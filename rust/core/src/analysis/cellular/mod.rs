//! Calls in a damaged cellular network.
