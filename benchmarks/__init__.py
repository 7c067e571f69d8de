"""Speed and memory, each as a ratio measured in one run. Use an idle machine."""
