//! Every method against brute force, on random small networks of every kind.

mod exact;
mod sampling;
mod support;
