"""ECG arrhythmia models behind one interface."""
