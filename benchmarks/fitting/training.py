"""What the convolutional networks' fits share: their layers, and the optimiser."""

import torch
from torch import nn

WARM_UP = 200  # steps


def new_layer(inputs: int, outputs: int, taps: int, dilation: int = 1) -> nn.Module:
    # Two dimensions with the channels last are what PyTorch is quickest at on a processor.
    convolution = nn.Conv2d(
        inputs, outputs, (1, taps), padding=(0, taps // 2 * dilation), dilation=(1, dilation), bias=False
    )
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)).to(
        memory_format=torch.channels_last
    )


def applied(layer: nn.Module, values: torch.Tensor) -> torch.Tensor:
    """Apply one of `new_layer` to examples × time × channels."""
    return layer(values[:, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)[:, 0]


def folded(layers: nn.ModuleDict) -> dict[str, torch.Tensor]:
    """Return the layers as `ecgreview.dsp.layers` takes them, with each batch norm folded in."""
    weights = {}
    for name, (convolution, norm, _) in layers.items():
        gain = norm.weight / (norm.running_var + norm.eps).sqrt()
        weights[name] = convolution.weight[:, :, 0].permute(2, 1, 0) * gain
        weights[f"{name} bias"] = norm.bias - gain * norm.running_mean
    return weights


class Descent:
    """Muon for a network's inner kernels and AdamW for the rest, at a rate that falls to zero."""

    def __init__(self, net: nn.Module, steps: int, rate: float, weight_decay: float) -> None:
        kernels = [layer[0].weight for name, layer in net.layers.items() if name != "first"]
        others = [own for own in net.parameters() if all(own is not kernel for kernel in kernels)]
        self._optimisers = (
            Muon(kernels, weight_decay),
            torch.optim.AdamW(others, weight_decay=0.01, fused=True),
        )
        self._net = net
        self._rates = (rate * min((step + 1) / WARM_UP, 1 - step / steps) for step in range(steps))

    def step(self, loss: torch.Tensor) -> None:
        self._net.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self._net.parameters(), 0.5, foreach=True)
        rate = next(self._rates)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()


class Muon(torch.optim.Optimizer):
    """Momentum whose steps are made orthogonal (Jordan et al. 2024), which needs fewer steps than Adam."""

    def __init__(self, kernels: list[nn.Parameter], weight_decay: float) -> None:
        super().__init__(kernels, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for kernel in group["params"]:
            gradient = kernel.grad.flatten(1)
            momentum = (
                self.state[kernel].setdefault("momentum", torch.zeros_like(gradient)).lerp_(gradient, 0.05)
            )
            change = gradient.lerp(momentum, 0.95)
            change /= change.norm() + 1e-12
            for _ in range(5):  # of Newton and Schulz's iteration
                gram = change @ change.T
                change = torch.addmm(
                    change, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), change, beta=3.4445
                )
            kernel.mul_(1 - group["lr"] * group["weight_decay"])
            kernel.sub_(change.view(kernel.shape), alpha=group["lr"] * 0.2 * max(change.shape) ** 0.5)
