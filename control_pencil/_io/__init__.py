"""Models in files. `mat5`, `mat4` and `npz` list a file's variables; `saved` and `foreign` make a model of them."""
