package e2e

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"
)

func TestFiftyKillsUnderLoadLoseAndRepeatNothing(t *testing.T) {
	const rounds, perMonth = 50, 10
	onBoth(t, func(t *testing.T, s *server) {
		busyNodes(t, []*server{s}, rounds/perMonth, func(c *crowd) {
			c.fillsUp()
			dice := rand.New(rand.NewPCG(1, 2))
			var renewing sync.WaitGroup
			defer renewing.Wait()
			for round := range rounds {
				if round%perMonth == 0 {
					renewing.Wait()
					c.startsMonth(s, &renewing, fmt.Sprintf("2027-%02d-01", 5+round/perMonth))
				}
				// A kill counts only if it cuts a request off.
				for cutOff, tries := c.cutOff.Load(), 0; c.cutOff.Load() == cutOff; tries++ {
					if tries == 20 {
						t.Fatalf("no kill in round %d found a request in flight", round)
					}
					c.killsAfter(s, 5+dice.Int64N(30))
				}
			}
		})
	})
}

// killsAfter waits for so many more answers, and for nearly all of the crowd to be at work, and then restarts the server.
func (c *crowd) killsAfter(s *server, answers int64) {
	enough := c.answered.Load() + answers
	for deadline := time.Now().Add(2 * time.Minute); c.answered.Load() < enough || c.inFlight.Load() < 10; time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) || c.t.Failed() {
			c.t.Fatalf("the load has stopped\n%s", s.output)
		}
	}
	c.killing.Store(true)
	defer c.killing.Store(false)
	s.restart()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.nodes[0] = s.client
}
