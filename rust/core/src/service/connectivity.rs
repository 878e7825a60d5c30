//! The service that asks for nothing but a connection.

use std::borrow::Cow;
use std::ops::Deref;

use super::{Problem, Routes};
use crate::{Error, Result};

/// A problem in which any working route will do. Only this opens the cut tree, the turnip, and the
/// reductions that merge nodes or split into blocks, since they forget what a route looks like.
#[derive(Clone, Copy)]
pub(crate) struct Connectivity<'a>(&'a Problem);

impl Deref for Connectivity<'_> {
    type Target = Problem;

    fn deref(&self) -> &Problem {
        self.0
    }
}

impl Problem {
    pub(crate) fn connectivity(&self) -> Option<Connectivity<'_>> {
        match self.criterion.routes {
            Routes::Any => Some(Connectivity(self)),
            Routes::WithinHops(_) => None,
        }
    }

    /// For a method that was named.
    pub(crate) fn require_connectivity(&self, method: &str) -> Result<Connectivity<'_>> {
        let refusal = || format!("method \"{method}\" cannot serve a hop limit: use \"sampling\"");
        self.connectivity().ok_or_else(|| Error::Input(refusal()))
    }

    /// The problem that asks only for a connection, and so is up whenever this one is.
    pub(crate) fn with_any_route(&self) -> Cow<'_, Self> {
        let mut relaxed = Cow::Borrowed(self);
        if self.connectivity().is_none() {
            relaxed.to_mut().criterion.routes = Routes::Any;
        }
        relaxed
    }

    /// Whether being up means no more than that some nodes lie in one piece of an undirected graph.
    pub(crate) fn is_plain_connectivity(&self) -> bool {
        self.connectivity().is_some() && !self.graph.has_arcs()
    }
}
