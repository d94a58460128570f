package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/regrade/regrade/internal/engine"
)

// The phases that count bytes. The server's count rows.
const (
	sending   = "sending"
	receiving = "receiving"
)

// phasedBar is a progress bar for each phase in turn, drawn only on a terminal.
type phasedBar struct {
	bar   *progressbar.ProgressBar
	phase string
}

// start takes a total of -1 for one that is not known.
func (p *phasedBar) start(phase string, total int64) io.Writer {
	p.clear()
	if total == 0 {
		total = -1
	}
	p.phase, p.bar = phase, progressbar.NewOptions64(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(phase),
		progressbar.OptionShowCount(), progressbar.OptionShowBytes(phase == sending || phase == receiving), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish(), progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))))
	return forgiving{p.bar}
}

func (p *phasedBar) show(at engine.ImportProgress) {
	if at.Phase != p.phase {
		p.start(at.Phase, int64(at.Total))
	}
	_ = p.bar.Set(at.Done) // a bar that cannot be drawn is no reason to stop
}

func (p *phasedBar) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// forgiving keeps a bar's failure from failing the copy that it shows.
type forgiving struct{ bar *progressbar.ProgressBar }

func (f forgiving) Write(part []byte) (int, error) {
	_ = f.bar.Add(len(part))
	return len(part), nil
}
