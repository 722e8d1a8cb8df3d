"""What Bend raises. Each says that its module is `bend`, which is the name that a traceback should show."""


class Error(Exception):
    """A failure in Bend. Its text is what the `bend` command would show, source lines included."""

    __module__ = "bend"


class CompileError(Error):
    """The source has errors."""

    __module__ = "bend"


class RunError(Error):
    """The program failed as it ran, as by dividing by zero."""

    __module__ = "bend"


class OutOfMemoryError(Error, MemoryError):
    """The call passed its memory limit."""

    __module__ = "bend"


class BackendError(Error):
    """There is no GPU to run on, or the device or the system failed."""

    __module__ = "bend"


class CompileWarning(UserWarning):
    """A warning of the compiler's."""

    __module__ = "bend"
