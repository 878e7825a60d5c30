//! Linear codes that protect data, apart from the reliability engines.
