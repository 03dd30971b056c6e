"""A worker of the release that, from SIGUSR1 on, still sends shares but reads no more of them.

Unlike its neighbours it runs only in the release, whose private names can no longer change.
"""

import os
import signal

if __name__ == "__main__":
    from ladle.worker.sampler import Sampler

    from ladle.cli import main

    async def ignore(*_):
        pass

    def turn_deaf(*_):
        Sampler._read_letters = ignore
        os.write(1, b"turned deaf\n")

    signal.signal(signal.SIGUSR1, turn_deaf)
    main()
