//! The questions that users ask, each answered by calling the methods.

mod reliability;

pub use reliability::{Answer, Method, Request, reliability};
