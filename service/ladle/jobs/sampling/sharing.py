"""What a message about a share does to a key's state, and what it is answered with. No I/O."""

from ladle.formats import KeySample
from ladle.jobs.sampling.share_messages import Ask, Release, Resend, SharePart, SharePiece
from ladle.jobs.sampling.state import version_1
from ladle.jobs.sampling.state.key_state import KeyState, RowChanges
from ladle.jobs.sampling.state.packer import Packer


def receive(state: KeyState, piece: SharePiece, packer: Packer, rows: RowChanges) -> Resend | None:
    """On the key's home. A part that comes a second time changes nothing."""
    is_alone = piece.is_last and not piece.number and not state.arriving
    data = piece.data if is_alone else _assemble(state, piece)
    if data is None:
        return None
    if isinstance(piece, SharePart):
        events_before = piece.events_before
    else:
        events_before, data = 0, version_1.repack(KeySample.from_bytes(data), packer)
    share = state.find(*piece.share)
    held = share.events if share else 0
    if not events_before and piece.events >= held:
        share = share or state.add_sample(*piece.share)
        share.replace(state.key, data, rows)
    elif share and events_before == held:
        share.extend(state.key, data, rows)
    else:
        return Resend(piece.share) if piece.events > held else None
    share.body_bytes = len(data) + (share.body_bytes if events_before else 0)
    share.events, state.has_news = piece.events, True
    return None


def asks(state: KeyState) -> list[Ask]:
    """What the home must have answered before it may forget the key."""
    shares = [each for each in state.samples if each is not state.own and not each.is_released]
    return [Ask((each.partition, each.first_offset), each.events) for each in shares]


def answer(state: KeyState, ask: Ask, idle_since: float, rows: RowChanges) -> Release | None:
    """Give up the share if the home has all of it, and nothing came after `idle_since`."""
    if own := state.find(*ask.share):
        if state.sampler or own.events != ask.events or state.last_event > idle_since:
            return None
        state.drop_own(rows)
    return Release(ask.share)


def is_outdated(state: KeyState, ask: Ask, idle_since: float) -> bool:
    """Whether the home lacks events of a share that has long been idle, and so missed a part."""
    own = state.find(*ask.share)
    return own is not None and own.events > ask.events and state.last_event <= idle_since


def note_release(state: KeyState, release: Release) -> None:
    """A released share stays in the sample for as long as the key does."""
    if share := state.find(*release.share):
        share.is_released = True


def _assemble(state: KeyState, piece: SharePiece) -> bytes | None:
    sender, arriving = piece.share[0], state.arriving or {}
    pieces = [*arriving.pop(sender, [])[: piece.number], piece.data]
    is_whole_so_far = len(pieces) > piece.number  # or its start was in a deleted topic
    if is_whole_so_far and not piece.is_last:
        arriving[sender] = pieces
    state.arriving = arriving or None
    return b"".join(pieces) if is_whole_so_far and piece.is_last else None
