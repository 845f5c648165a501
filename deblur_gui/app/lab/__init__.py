"""The Lab workspace: experiments and lessons."""
