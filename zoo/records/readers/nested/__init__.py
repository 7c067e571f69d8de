"""Named values that nest, as in JSON, MATLAB and HDF5: finding the ECG among them, and what they say of it."""
