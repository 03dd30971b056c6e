"""Every refusal has one form."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import Field
from starlette.exceptions import HTTPException

from ladle.formats.records.rejects import excerpt
from ladle.web.refusals import ParameterError, RefusalError
from ladle.web.routes.bodies import Body

_HEADERS = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "2"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "2"},
}
_MEANINGS = {
    400: "A parameter or the Host header is wrong.",
    401: "The token is missing or wrong.",
    404: "There is no such key or window.",
    413: "It covers too many items, or takes too much time or memory.",
    429: "The server is busy with others of its kind.",
    503: "The topic has not yet been read to its end.",
}


class Refusal(Body):
    error: str = Field(description="What is wrong, in a sentence.")
    parameter: str | None = Field(description="The parameter that is the cause, if one is.")


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    return {each: {"model": Refusal, "description": _MEANINGS[each]} for each in statuses}


def response_to(refusal: RefusalError) -> JSONResponse:
    body = {"error": str(refusal), "parameter": refusal.parameter}
    return JSONResponse(body, refusal.status, _HEADERS.get(refusal.status))


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(RefusalError)
    async def refused(_: Request, refusal: RefusalError) -> JSONResponse:
        return response_to(refusal)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        problem = error.errors()[0]
        text = problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
        text = "is required" if problem["type"] == "missing" else text
        return response_to(ParameterError(excerpt(str(problem["loc"][1])), text))

    @app.exception_handler(HTTPException)
    async def not_routed(_: Request, error: HTTPException) -> JSONResponse:
        status = HTTPStatus(error.status_code)
        text = f"{status.phrase.lower()}: /openapi.json lists the routes"
        response = response_to(RefusalError(text, status=status))
        response.headers.update(error.headers or {})
        return response
