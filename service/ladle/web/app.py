"""Puts the routes together, behind the guard."""

from fastapi import FastAPI
from starlette.types import ASGIApp

import ladle
from ladle.web.guards import Guard
from ladle.web.metrics import Measured, Metrics
from ladle.web.routes import monitoring, questions, samples
from ladle.web.routes.errors import handle_errors
from ladle.web.routes.page import page_router
from ladle.web.site import Site


def create_app(site: Site) -> ASGIApp:
    app = FastAPI(
        title="ladle",
        summary="Samples of a Kafka stream, and what they tell of all its events.",
        version=ladle.__version__,
        docs_url=None,  # both pages would load their scripts from elsewhere
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site, app.state.metrics = site, Metrics(site)
    for router in (samples.router, questions.router, monitoring.router, page_router()):
        app.include_router(router)
    handle_errors(app)
    token = site.settings.reveal_token()
    _amend_document(app, has_token=token is not None)
    return Measured(Guard(app, token, site.settings.allow_host or ()), app.state.metrics)


def _amend_document(app: FastAPI, *, has_token: bool) -> None:
    """FastAPI knows nothing of the guard, nor that our 400 takes the place of its 422."""
    document = app.openapi()
    for name in ("HTTPValidationError", "ValidationError"):
        document["components"]["schemas"].pop(name, None)
    if has_token:
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for path, methods in document["paths"].items():
        methods["get"]["responses"].pop("422", None)
        if has_token and path.startswith("/api/"):
            methods["get"]["security"] = [{"token": []}]
