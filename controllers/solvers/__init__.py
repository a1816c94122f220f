"""The optimisers under the controllers."""
