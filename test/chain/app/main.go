// Command testchain is a small Cosmos SDK node for nightduty's tests.
package main

import (
	"os"

	"cosmossdk.io/depinject"
	"cosmossdk.io/log/v2"
	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/keys"
	"github.com/cosmos/cosmos-sdk/client/tx"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	"github.com/cosmos/cosmos-sdk/server"
	servercmd "github.com/cosmos/cosmos-sdk/server/cmd"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	bankcli "github.com/cosmos/cosmos-sdk/x/bank/client/cli"
	genutilcli "github.com/cosmos/cosmos-sdk/x/genutil/client/cli"
	govcli "github.com/cosmos/cosmos-sdk/x/gov/client/cli"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	"github.com/spf13/cobra"
)

func main() {
	var (
		basics   module.BasicManager
		cdc      codec.Codec
		registry codectypes.InterfaceRegistry
		amino    *codec.LegacyAmino
		txConfig client.TxConfig
	)
	must(depinject.Inject(wiring(log.NewNopLogger()), &basics, &cdc, &registry, &amino, &txConfig))
	context := client.Context{}.WithCodec(cdc).WithInterfaceRegistry(registry).WithLegacyAmino(amino).
		WithTxConfig(txConfig).WithAccountRetriever(authtypes.AccountRetriever{}).WithInput(os.Stdin).WithViper("")

	root := &cobra.Command{
		Use: "testchain",
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			cmd.SetOut(os.Stdout)
			if err := client.SetCmdClientContextHandler(context, cmd); err != nil {
				return err
			}
			return server.InterceptConfigsPreRunHandler(cmd, "", nil, cmtconfig.DefaultConfig())
		},
	}
	root.AddCommand(
		genutilcli.InitCmd(basics, ""),
		genutilcli.Commands(txConfig, basics, ""),
		keys.Commands(),
		server.StartCmd(newApp, ""),
		bankcli.NewSendTxCmd(registry.SigningContext().AddressCodec()),
		govcli.NewCmdSubmitProposal(),
		govcli.NewCmdVote(),
		unjailCommand(),
	)
	if servercmd.Execute(root, "", "") != nil {
		os.Exit(1)
	}
}

// The SDK offers this command only through AutoCLI, a module that this app does without.
func unjailCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "unjail",
		RunE: func(cmd *cobra.Command, _ []string) error {
			context, err := client.GetClientTxContext(cmd)
			if err != nil {
				return err
			}
			message := slashingtypes.NewMsgUnjail(sdk.ValAddress(context.GetFromAddress()).String())
			return tx.GenerateOrBroadcastTxCLI(context, cmd.Flags(), message)
		},
	}
	flags.AddTxFlagsToCmd(cmd)
	return cmd
}
