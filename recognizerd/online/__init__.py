"""Recognizer and Stream: endpoints, wake phrases, results and confidence."""
