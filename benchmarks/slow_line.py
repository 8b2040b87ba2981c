"""A relay on the loopback address that delays all it passes on, as a distant server does."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit


async def _pass_on(reader, writer, seconds):
    waiting, clock = asyncio.Queue(), asyncio.get_running_loop().time

    async def take():
        with suppress(OSError):
            while data := await reader.read(2**16):
                waiting.put_nowait((clock() + seconds, data))
        waiting.put_nowait(None)

    async def give():
        while due := await waiting.get():
            await asyncio.sleep(due[0] - clock())
            if not writer.is_closing():
                writer.write(due[1])
        writer.close()

    await asyncio.gather(take(), give())


@contextmanager
def delayed(address, round_trip):
    """Yield an address that reaches the same server, ``round_trip`` seconds later."""
    target, loop = urlsplit(address), asyncio.new_event_loop()

    async def relay(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(target.hostname, target.port)
        ways = (reader, far_writer), (far_reader, writer)
        await asyncio.gather(*(_pass_on(*way, round_trip / 2) for way in ways))

    threading.Thread(target=loop.run_forever, daemon=True).start()
    starting = asyncio.start_server(relay, "127.0.0.1", 0)
    server = asyncio.run_coroutine_threadsafe(starting, loop).result()
    try:
        yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    finally:
        loop.call_soon_threadsafe(server.close)
