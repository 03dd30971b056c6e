"""Which sampler keeps which law."""

from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.proportional import Proportional
from ladle.sampling.samplers.sampler import Law, Sampler
from ladle.sampling.samplers.successive import Successive


def method_of(law: Law) -> type[Proportional | Successive]:
    return Successive if law.is_successive else Proportional


def new_sampler(law: Law, seed: int) -> Sampler:
    return method_of(law)(law, Draws(seed, 0))
