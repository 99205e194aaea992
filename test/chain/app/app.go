package main

import (
	"context"
	"os"

	runtimeapi "cosmossdk.io/api/cosmos/app/runtime/v1alpha1"
	appapi "cosmossdk.io/api/cosmos/app/v1alpha1"
	authapi "cosmossdk.io/api/cosmos/auth/module/v1"
	bankapi "cosmossdk.io/api/cosmos/bank/module/v1"
	consensusapi "cosmossdk.io/api/cosmos/consensus/module/v1"
	distributionapi "cosmossdk.io/api/cosmos/distribution/module/v1"
	evidenceapi "cosmossdk.io/api/cosmos/evidence/module/v1"
	genutilapi "cosmossdk.io/api/cosmos/genutil/module/v1"
	govapi "cosmossdk.io/api/cosmos/gov/module/v1"
	slashingapi "cosmossdk.io/api/cosmos/slashing/module/v1"
	stakingapi "cosmossdk.io/api/cosmos/staking/module/v1"
	txapi "cosmossdk.io/api/cosmos/tx/config/v1"
	upgradeapi "cosmossdk.io/api/cosmos/upgrade/module/v1"
	"cosmossdk.io/depinject"
	"cosmossdk.io/depinject/appconfig"
	"cosmossdk.io/log/v2"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	_ "github.com/cosmos/cosmos-sdk/x/auth"
	_ "github.com/cosmos/cosmos-sdk/x/auth/tx/config"
	_ "github.com/cosmos/cosmos-sdk/x/bank"
	_ "github.com/cosmos/cosmos-sdk/x/consensus"
	_ "github.com/cosmos/cosmos-sdk/x/distribution"
	_ "github.com/cosmos/cosmos-sdk/x/evidence"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	_ "github.com/cosmos/cosmos-sdk/x/gov"
	_ "github.com/cosmos/cosmos-sdk/x/slashing"
	_ "github.com/cosmos/cosmos-sdk/x/staking"
	_ "github.com/cosmos/cosmos-sdk/x/upgrade"
	upgradekeeper "github.com/cosmos/cosmos-sdk/x/upgrade/keeper"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"
)

// wiring lists the fewest modules with which a chain jails, slashes, tombstones, votes and upgrades.
func wiring(logger log.Logger) depinject.Config {
	pool := []string{"burner", "staking"}
	modules := []*appapi.ModuleConfig{
		{Name: "runtime", Config: appconfig.WrapAny(&runtimeapi.Module{
			AppName:           "testchain",
			PreBlockers:       []string{"upgrade", "auth"},
			BeginBlockers:     []string{"distribution", "slashing", "evidence", "staking"},
			EndBlockers:       []string{"bank", "gov", "staking"},
			InitGenesis:       []string{"auth", "bank", "distribution", "staking", "slashing", "gov", "genutil", "evidence", "upgrade", "consensus"},
			OverrideStoreKeys: []*runtimeapi.StoreKeyConfig{{ModuleName: "auth", KvStoreKey: "acc"}},
		})},
		{Name: "auth", Config: appconfig.WrapAny(&authapi.Module{
			Bech32Prefix: "cosmos",
			ModuleAccountPermissions: []*authapi.ModuleAccountPermission{
				{Account: "fee_collector"},
				{Account: "distribution"},
				{Account: "gov", Permissions: []string{"burner"}},
				{Account: "bonded_tokens_pool", Permissions: pool},
				{Account: "not_bonded_tokens_pool", Permissions: pool},
			},
		})},
		{Name: "bank", Config: appconfig.WrapAny(&bankapi.Module{})},
		{Name: "staking", Config: appconfig.WrapAny(&stakingapi.Module{})},
		{Name: "slashing", Config: appconfig.WrapAny(&slashingapi.Module{})},
		{Name: "evidence", Config: appconfig.WrapAny(&evidenceapi.Module{})},
		{Name: "distribution", Config: appconfig.WrapAny(&distributionapi.Module{})},
		{Name: "gov", Config: appconfig.WrapAny(&govapi.Module{})},
		{Name: "upgrade", Config: appconfig.WrapAny(&upgradeapi.Module{})},
		{Name: "consensus", Config: appconfig.WrapAny(&consensusapi.Module{})},
		{Name: "genutil", Config: appconfig.WrapAny(&genutilapi.Module{})},
		{Name: "tx", Config: appconfig.WrapAny(&txapi.Config{})},
	}
	basics := map[string]module.AppModuleBasic{
		"genutil": genutil.NewAppModuleBasic(genutiltypes.DefaultMessageValidator),
	}
	return depinject.Configs(appconfig.Compose(&appapi.Config{Modules: modules}), depinject.Supply(logger, basics))
}

func newApp(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	var builder *runtime.AppBuilder
	var upgrades *upgradekeeper.Keeper
	must(depinject.Inject(depinject.Configs(wiring(logger), depinject.Supply(options)), &builder, &upgrades))
	// With this variable, the node is the new binary of that upgrade.
	if name := os.Getenv("UPGRADE"); name != "" {
		upgrades.SetUpgradeHandler(name, func(_ context.Context, _ upgradetypes.Plan, versions module.VersionMap) (module.VersionMap, error) {
			return versions, nil
		})
	}
	app := builder.Build(db, server.DefaultBaseappOptions(options)...)
	must(app.Load(true))
	return app
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
