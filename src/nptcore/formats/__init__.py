"""One module for each kind of file. A module here that defines FORMAT is found without further ado."""
