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
			dice, midRequest := rand.New(rand.NewPCG(1, 2)), 0
			var renewing sync.WaitGroup
			defer renewing.Wait()
			for round := range rounds {
				if round%perMonth == 0 {
					renewing.Wait()
					c.startsMonth(s, &renewing, fmt.Sprintf("2027-%02d-01", 5+round/perMonth))
				}
				enough, cutOff := c.answered.Load()+5+dice.Int64N(30), c.cutOff.Load()
				for deadline := time.Now().Add(time.Minute); c.answered.Load() < enough || c.inFlight.Load() < 10; time.Sleep(200 * time.Microsecond) {
					if time.Now().After(deadline) || t.Failed() {
						t.Fatalf("the load has stopped in round %d\n%s", round, s.output)
					}
				}
				s.restart()
				c.mu.Lock()
				c.nodes[0] = s.client
				c.mu.Unlock()
				if c.cutOff.Load() > cutOff {
					midRequest++
				}
			}
			if midRequest < rounds*9/10 {
				t.Errorf("only %d of %d kills cut a request off", midRequest, rounds)
			}
		})
	})
}
