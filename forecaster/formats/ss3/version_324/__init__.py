"""What is laid out otherwise in the files of SS3 3.24 than in those of 3.30."""
