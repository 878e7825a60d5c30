"""Questions that involve time: spectra, lifetimes and availability."""
