"""Why a request gets no answer."""

from http import HTTPStatus

from ladle.settings import flag_of


class RefusalError(Exception):
    """The message is for the person who asked."""

    def __init__(
        self,
        message: str,
        parameter: str | None = None,
        status: HTTPStatus = HTTPStatus.INTERNAL_SERVER_ERROR,
    ) -> None:
        super().__init__(message)
        self.parameter = parameter
        self.status = status

    def __reduce__(self) -> tuple[object, ...]:
        return RefusalError, (str(self), self.parameter, self.status)


class ParameterError(RefusalError):
    def __init__(self, parameter: str, problem: str) -> None:
        super().__init__(f"{parameter}: {problem}", parameter, HTTPStatus.BAD_REQUEST)


class NotFoundError(RefusalError):
    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message, parameter, HTTPStatus.NOT_FOUND)


class TooLargeError(RefusalError):
    def __init__(self, problem: str, setting: str) -> None:
        super().__init__(
            f"{problem}, which is the server's {flag_of(setting)}: "
            "ask about fewer keys or windows, or use the `ladle` command",
            status=HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        )


class BusyError(RefusalError):
    def __init__(self, message: str) -> None:
        super().__init__(message, status=HTTPStatus.TOO_MANY_REQUESTS)
