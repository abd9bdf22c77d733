# .ci/release defines package_version, and tree, the folder where it has laid out the files.

# They are finished: nothing is to be stripped, compressed or indexed.
%global __os_install_post %{nil}
%global debug_package %{nil}
%global _build_id_links none
%global _binary_payload w6.gzdio
# So that two builds of one commit are the same.
%global _buildhost localhost
%global use_source_date_epoch_as_buildtime 1
%global clamp_mtime_to_source_date_epoch 1

Name: sidefeed
Version: %{package_version}
Release: 1
Summary: A change feed for an application that has none
License: Apache-2.0
AutoReqProv: no
Requires: ca-certificates
Requires(pre): shadow-utils
Provides: user(sidefeed), group(sidefeed)

%description
sidefeed polls an application's HTTP API, works out what was created, changed
and deleted, and publishes that as RDSS 4.0.0 messages.

%install
cp -a %{tree}/etc %{tree}/usr %{buildroot}
mv %{buildroot}/usr/share/zsh/vendor-completions %{buildroot}/usr/share/zsh/site-functions
mkdir -p %{buildroot}/var/lib/sidefeed

%pre
getent group sidefeed >/dev/null || groupadd --system sidefeed
getent passwd sidefeed >/dev/null ||
  useradd --system --gid sidefeed --home-dir /var/lib/sidefeed --shell /usr/sbin/nologin sidefeed

%post
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload && systemctl try-restart sidefeed.service || true
fi

%preun
if [ "$1" = 0 ] && [ -d /run/systemd/system ]; then
  systemctl disable --now sidefeed.service || true
fi

%files
%dir /etc/sidefeed
%config(noreplace) %attr(640, root, sidefeed) /etc/sidefeed/sidefeed.yaml
%dir %attr(750, sidefeed, sidefeed) /var/lib/sidefeed
/usr/bin/sidefeed
/usr/lib/systemd/system/sidefeed.service
/usr/share/bash-completion/completions/sidefeed
/usr/share/fish/vendor_completions.d/sidefeed.fish
/usr/share/zsh/site-functions/_sidefeed
/usr/share/doc/sidefeed
/usr/share/man/man1/*
