"""What has nothing to do with EEG."""
