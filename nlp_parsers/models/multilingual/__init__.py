"""The recipes for the models of languages other than English. The models lie in their languages' folders."""
