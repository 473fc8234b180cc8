"""The terms in which endpoint rules are written. The rules are data, in recognizerd.online.endpoint."""
