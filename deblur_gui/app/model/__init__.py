"""The document, and the engine that works on it. Nothing here is a widget."""
