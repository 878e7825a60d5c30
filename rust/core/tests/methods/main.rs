//! Every method against brute force, on random small networks of every kind.

mod bounds;
mod cellular;
mod coding;
mod exact;
mod function;
mod rare;
mod reach;
mod sampling;
mod sets;
mod support;
mod traffic;
