"""The simulator: a compiled core under a thin Python layer. It knows nothing of Gymnasium."""
