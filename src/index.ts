// The whole public API. Whatever is exported here keeps working in later releases.
import type * as Api from "./api";
import { HostnamesClient } from "./hostnames/client";
import { NetworkError } from "./net/network-error";
import { SinsClient } from "./sins/client";
import { TableError } from "./table/problem";
import { readTable } from "./table/read/read";

// Holds the source to what the declarations promise.
({ HostnamesClient, NetworkError, readTable, SinsClient, TableError }) satisfies typeof Api;

export { HostnamesClient, NetworkError, readTable, SinsClient, TableError };
