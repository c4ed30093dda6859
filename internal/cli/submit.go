package cli

import "github.com/spf13/cobra"

func (s *session) submit() *cobra.Command { return &cobra.Command{Use: "submit"} }
