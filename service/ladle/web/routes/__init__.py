"""The routes, with the types from which the OpenAPI document is written."""
