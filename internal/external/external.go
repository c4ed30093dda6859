package external

import "context"

// Allow returns a context in which estimators of kind command may start their
// programs, in dir. Stop ends them all.
func Allow(ctx context.Context, dir string) (_ context.Context, stop func()) { return ctx, func() {} }
