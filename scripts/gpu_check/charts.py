"""The chart's back ends beside torch-struct, by batch size and length."""

import reorder
from gpu_check.setting import CheckError, Setting, table

_TASKS = "BTG sums", "BTG best", "span sums"


def beside_torch_struct(setting: Setting) -> str:
    rows = []
    for batch, words in setting.size([(32, [10, 40, 100]), (256, [10, 40])], [(2, [5])]):
        repeats = setting.size(5, 1)
        reports = reorder.check_backends(setting.device, words=words, batch=batch, repeats=repeats)
        if faults := {report.name: report.fault for report in reports if report.fault}:
            raise CheckError(f"back ends failed: {faults}")
        times = {report.name: report.milliseconds for report in reports}
        if missing := {"torch-struct", setting.size("triton", "tensor")} - times.keys():
            raise CheckError(f"{min(missing)} did not run")
        for length in words:
            for name, found in times.items():
                cells = [f"{found[length][t]:.2f}" if t in found[length] else "" for t in _TASKS]
                ratio = times["torch-struct"][length]["span sums"] / found[length]["span sums"]
                rows.append((batch, length, name, *cells, f"{ratio:.1f}"))
    header = "sentences", "words", "back end", *_TASKS, "times torch-struct"
    return f"Milliseconds. Span sums are STIR's inside and outside passes.\n\n{table(header, rows)}"
