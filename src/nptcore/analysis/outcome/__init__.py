"""Does the recording predict an outcome, and which step earns the credit?"""
